"""Reports and briefs: their content, figures, HTML pages, mails and export formats."""
