"""What Nav2 expects of a controller server, and how a Nav2 robot is switched over."""
