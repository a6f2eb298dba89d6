"""Methods for partial differential and integro-differential equations (PDEs and PIDEs)."""
