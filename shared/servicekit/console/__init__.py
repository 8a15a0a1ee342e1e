"""What the three consoles share: logins, security headers, styles, charts and widgets."""
