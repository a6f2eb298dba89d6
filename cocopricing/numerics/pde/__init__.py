"""Methods for partial differential equations (PDEs) in one space dimension."""
