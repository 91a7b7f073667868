"""Results as people see them: text, figures, reports and QGIS projects."""
