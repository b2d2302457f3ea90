"""Quotes from public sources: DTCC's trade reports, the EMBI workbook and ICE's prices."""
