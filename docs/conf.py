"""Settings for Sphinx, which `make docs` runs."""

import tradespace

project, release = "tradespace", tradespace.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
autodoc_typehints = "none"
default_role = "code"
napoleon_use_rtype = False
suppress_warnings = ["misc.highlighting_failure"]  # Pygments knows no CSV
