"""The plots of the pages. Each is a plain dict, as Plotly takes it."""
