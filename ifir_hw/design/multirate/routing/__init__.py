"""The choice of a multirate filter's factors, from estimates and before any stage is designed."""
