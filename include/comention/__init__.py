"""Networks of countries from financial news, compared with the CDS market."""

from comention import compat

compat.install()
