"""The bundled server's append-only log, which is checked before each start."""
