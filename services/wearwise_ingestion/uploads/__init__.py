"""Files from the dashboard's Import page: holding them, previewing them and importing them."""
