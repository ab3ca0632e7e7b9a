"""Private: the methods. Each returns routes, and ``model`` prices them."""
