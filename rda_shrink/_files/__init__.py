"""Tables as people save them. Every refusal is a ValueError that names the place and a way out.

bytes (source) -> cells (delimited, workbook) -> header and body (layout) -> X and y (dataset)
"""
