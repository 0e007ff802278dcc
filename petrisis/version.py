"""The version that results and reports record."""

VERSION = "0.2.0"
