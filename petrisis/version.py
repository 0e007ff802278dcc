"""The version that results and reports record."""

VERSION = "0.4.0"
