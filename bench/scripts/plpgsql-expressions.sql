SELECT shop.simple_expressions(100000);
