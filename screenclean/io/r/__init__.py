"""R's serialisation format, read and written without R."""
