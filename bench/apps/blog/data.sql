-- Each site has ten authors. A few sites own most of the posts, and the newest posts have more comments.
INSERT INTO sites (slug, title, settings, created_at, updated_at)
SELECT 'site-' || i, pg_temp.phrase(2), CASE WHEN i % 3 > 0 THEN jsonb_build_object('theme', i % 7) END, added, added
FROM generate_series(1, 100) i, pg_temp.moment(i, 100) added;

INSERT INTO users (handle, bio, verified, wants_mail, created_at, updated_at)
SELECT 'user' || i, CASE WHEN random() < 0.4 THEN pg_temp.phrase(8) END, random() < 0.4, random() < 0.7, joined, joined
FROM generate_series(1, 8000) i, pg_temp.moment(i, 8000) joined;

INSERT INTO tags (name) SELECT 'tag-' || i FROM generate_series(1, 80) i;

INSERT INTO posts (site_id, author_id, title, summary, body, status, pinned, allows_comments, likes, published_at,
                   created_at, updated_at)
SELECT site, site * 10 + 1 - pg_temp.skewed(10), pg_temp.phrase(5),
       CASE WHEN random() < 0.7 THEN pg_temp.phrase(10) END, repeat(pg_temp.phrase(10) || '. ', 4),
       CASE WHEN is_draft THEN 'draft' WHEN random() < 0.05 THEN 'archived' ELSE 'published' END::enum_posts_status,
       random() < 0.02, random() < 0.9, pg_temp.skewed(300) - 1, CASE WHEN NOT is_draft THEN written END,
       written, written
FROM (SELECT pg_temp.skewed(100), random() < 0.1, pg_temp.moment(i, 20000) FROM generate_series(1, 20000) i)
     AS drawn (site, is_draft, written);

INSERT INTO post_tags (post_id, tag_id)
SELECT pg_temp.uniform(20000), pg_temp.skewed(80) FROM generate_series(1, 40000) ON CONFLICT DO NOTHING;

INSERT INTO comments (post_id, user_id, body, approved, spam_score, created_at, updated_at)
SELECT id, pg_temp.skewed(8000), pg_temp.phrase(8), random() < 0.95,
       CASE WHEN random() < 0.6 THEN pg_temp.skewed(100) END, created_at, created_at
FROM (SELECT *, pg_temp.skewed(CASE WHEN id > 18000 THEN 16 ELSE 8 END) - 1 AS replies FROM posts) AS post,
     generate_series(1, replies);

INSERT INTO bookmarks (user_id, post_id, finished, note, created_at, updated_at)
SELECT pg_temp.skewed(8000), 20001 - pg_temp.skewed(20000), random() < 0.4,
       CASE WHEN random() < 0.3 THEN pg_temp.phrase(3) END, added, added
FROM generate_series(1, 10000) i, pg_temp.moment(i, 10000) added ON CONFLICT DO NOTHING;

INSERT INTO daily_stats (post_id, day, views)
SELECT id, published_at::date + age, pg_temp.skewed(500)
FROM posts, generate_series(0, 3) age WHERE id > 14000 AND published_at::date + age < '2025-01-01';

INSERT INTO notifications (user_id, post_id, kind, read_at, created_at, updated_at)
SELECT pg_temp.skewed(8000), pg_temp.uniform(20000), 'comment', CASE WHEN random() < 0.8 THEN sent END, sent, sent
FROM generate_series(1, 20000) i, pg_temp.moment(i, 20000) sent;
