"""Documents, tables, plots and graphs as text, HTML, SVG and xlsx. It knows no model."""
