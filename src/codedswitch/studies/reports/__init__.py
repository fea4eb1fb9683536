"""What every study answers with: a result, its files, tables, plots and the page."""
