-- Planning is little more than casting the literals, which a hit has to do too.
\set id random(1, 20000)
INSERT INTO shop.payments VALUES
    (:id, 'ref :id', 1.5, '2024-01-01 12:00', 1), (:id, 'ref :id', 2.5, '2024-01-01 12:00', 2),
    (:id, 'ref :id', 3.5, '2024-01-01 12:00', 3), (:id, 'ref :id', 4.5, '2024-01-01 12:00', 4),
    (:id, 'ref :id', 5.5, '2024-01-01 12:00', 5), (:id, 'ref :id', 6.5, '2024-01-01 12:00', 6),
    (:id, 'ref :id', 7.5, '2024-01-01 12:00', 7), (:id, 'ref :id', 8.5, '2024-01-01 12:00', 8),
    (:id, 'ref :id', 9.5, '2024-01-01 12:00', 9), (:id, 'ref :id', 10.5, '2024-01-01 12:00', 10);
