"""Reports: single HTML files that work offline, and the rate sheet."""
