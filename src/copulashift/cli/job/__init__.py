"""The daily job: what `copulashift monitor` needs to go on from one run, or one burst of rows, to the next."""
