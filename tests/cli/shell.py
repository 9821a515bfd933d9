"""Splitting a pasted command into words, as this system's shell would."""

import re
import shlex
import sys


def split(command):
    if sys.platform != "win32":
        return shlex.split(command)
    words = re.findall(r'(?:"[^"]*"|[^\s"])+', command)
    return [re.sub(r'"((?:[^"]|"")*)"', lambda quoted: quoted[1].replace('""', '"'), word) for word in words]
