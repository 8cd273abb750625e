"""PDF files: `glyphs` and `drawings` come from PDFium; `layout`, `tables` and `pages` put them in order."""
