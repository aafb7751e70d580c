"""Part-stress failure rates from MIL-HDBK-217F, in its 1991 edition and in Notice 2 (1995)."""
