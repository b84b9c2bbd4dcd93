"""A compiled genetic search over activity lists, for projects without maximum lags and stock levels."""
