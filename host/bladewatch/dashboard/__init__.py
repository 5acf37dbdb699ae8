"""The web page that `monitor`, `demo` and `dashboard` serve."""
