"""The cells of CSV files, workbooks and DataFrames, with what is hidden or merged."""
