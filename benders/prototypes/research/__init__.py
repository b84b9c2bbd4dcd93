"""The methods of Limtanyakul's thesis (2009) other than its decomposition. Numbers are its equations and algorithms."""
