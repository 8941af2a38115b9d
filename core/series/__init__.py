"""Station series: modelling, gridding, completing and homogenising."""
