"""Tables as people save them. Every refusal is a ValueError that names the place and a way out.

bytes (source) -> cells (delimited, workbook, declared) -> named columns (layout; or at once by
large or parquet) -> the columns' roles (labels, leaks) -> typed features (features) -> dataset
"""
