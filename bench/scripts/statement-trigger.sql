SELECT shop.restock(:rows);
