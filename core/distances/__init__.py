"""Effective distances (Lefèvre et al. 2002), the true nearest stations under them, and error against distance."""
