"""The statistics of a climate, learnt once from long series (after Szentimrey et al. 2011)."""
