-- Each organization has 25 members, of whom the first five are agents. A few organizations own most of the tickets.
INSERT INTO helpdesk_organization (name, slug, is_active)
SELECT 'Organization ' || i, 'organization-' || i, true FROM generate_series(1, 200) i;

INSERT INTO helpdesk_member (organization_id, email, is_agent, wants_digest, signature, last_seen)
SELECT 1 + (i - 1) / 25, 'member' || i || '@example.org', (i - 1) % 25 < 5, random() < 0.7,
       CASE WHEN random() < 0.3 THEN pg_temp.phrase(3) END, CASE WHEN random() < 0.8 THEN pg_temp.moment(i, 5000) END
FROM generate_series(1, 5000) i;

INSERT INTO helpdesk_label (name) SELECT 'label ' || i FROM generate_series(1, 40) i;

INSERT INTO helpdesk_ticket (organization_id, reporter_id, assignee_id, subject, description, status, priority,
                             is_escalated, is_private, due, opened, closed)
SELECT organization, (organization - 1) * 25 + pg_temp.uniform(25),
       CASE WHEN random() < 0.85 THEN (organization - 1) * 25 + pg_temp.uniform(5) END,
       pg_temp.phrase(4), pg_temp.phrase(15),
       CASE WHEN is_closed THEN 'closed' WHEN random() < 0.7 THEN 'open' ELSE 'pending' END, pg_temp.skewed(4),
       random() < 0.05, random() < 0.1, CASE WHEN random() < 0.3 THEN opened::date + 7 END,
       opened, CASE WHEN is_closed THEN opened + interval '2 days' END
FROM (SELECT pg_temp.skewed(200), pg_temp.moment(i, 30000), random() < CASE WHEN i < 27000 THEN 0.93 ELSE 0.4 END
      FROM generate_series(1, 30000) i) AS drawn (organization, opened, is_closed);

INSERT INTO helpdesk_ticket_labels (ticket_id, label_id)
SELECT pg_temp.uniform(30000), pg_temp.skewed(40) FROM generate_series(1, 40000) ON CONFLICT DO NOTHING;

INSERT INTO helpdesk_comment (ticket_id, author_id, body, is_internal, minutes_spent, posted)
SELECT id, (organization_id - 1) * 25 + pg_temp.uniform(25), pg_temp.phrase(8), random() < 0.2,
       CASE WHEN random() < 0.4 THEN pg_temp.uniform(90) END, opened + n * interval '1 hour'
FROM (SELECT *, pg_temp.skewed(9) - 1 AS comments FROM helpdesk_ticket) AS ticket, generate_series(1, comments) n;

INSERT INTO helpdesk_subscription (ticket_id, member_id, is_muted)
SELECT id, reporter_id, random() < 0.1 FROM helpdesk_ticket WHERE random() < 0.5;

INSERT INTO helpdesk_dailyviews (ticket_id, day, views)
SELECT id, opened::date, pg_temp.skewed(30) FROM helpdesk_ticket WHERE id > 20000;
