"""Writing a certificate, and having the checker verify one."""
