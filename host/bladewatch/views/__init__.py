"""What the dashboard and the report both show: words, figures and charts."""
