"""What QGIS reads: styles, and the project file with its layers and macros."""
