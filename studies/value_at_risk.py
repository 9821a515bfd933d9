"""forecast_var on a file of prices, as it is and with its splits removed: `python -m studies.value_at_risk FILE`."""

import argparse

import numpy as np
import pandas as pd

import copulashift as cs

SPLIT = 0.5  # a daily log-return beyond this is taken for a split of the shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a CSV file with dates in its first column; rows with an empty cell are dropped")
    prices = pd.read_csv(parser.parse_args().file, index_col=0, parse_dates=True).dropna()
    returns = np.log(prices).diff().dropna()
    for title, data in {"As it is": returns, "Splits set to 0": returns.mask(abs(returns) > SPLIT, 0)}.items():
        print(f"\n## {title}\n\n{cs.forecast_var(data, rng=1).summary()}", flush=True)


if __name__ == "__main__":
    main()
