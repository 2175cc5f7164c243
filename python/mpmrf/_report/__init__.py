"""A report. `request` says what is asked, and `subject` holds the figures that sections share.

Each of the `sections` gives its `blocks` once, and `text`, `page` and `workbook` lay them out.
"""
