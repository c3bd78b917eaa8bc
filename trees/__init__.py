"""The bundled products: one folder of data each."""
