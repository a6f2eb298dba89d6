"""Root finding and numerical differentiation."""
