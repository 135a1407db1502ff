SELECT shop.load_family(:rows);
