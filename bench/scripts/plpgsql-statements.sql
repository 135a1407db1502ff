SELECT shop.small_statements(2000);
