"""report.docx: `template` opens the file to fill, `layout` fits tables, and `body` fills it."""
