import sys

from support.tools import BUILD

sys.path.insert(0, str(BUILD / "python"))
