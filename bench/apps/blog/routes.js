// The platform's pages and forms. Each draws its input from the request, and returns all that it read.
'use strict';

const { Op, col, fn, literal } = require('sequelize');
const { sequelize, Bookmark, Comment, DailyStat, Notification, Post, Site, Tag, User } = require('./models');

// As in data.sql.
const [SITES, USERS, TAGS, POSTS] = [100, 8000, 80, 20000];

const byline = { model: User, as: 'author', attributes: ['id', 'handle', 'verified'] };
const postId = (request) => POSTS + 1 - request.skewed(POSTS);
const authorId = (request, siteId) => siteId * 10 + 1 - request.skewed(10);
const currentSite = (request) => Site.findOne({ where: { slug: `site-${request.skewed(SITES)}` } });
const currentUser = (request) => User.findOne({ where: { handle: `user${request.skewed(USERS)}` } });
const page = (request, limit) => ({ limit, offset: request.chance(0.7) ? 0 : limit * request.between(1, 4) });

async function listPosts(request) {
  const site = await currentSite(request);
  const where = { siteId: site.id, status: 'published' };
  const include = [byline, { model: Comment, separate: true, where: { approved: true }, order: ['id'] }];
  if (request.chance(0.3)) {
    const pattern = { [Op.iLike]: `%${request.searchTerm()}%` };
    where[Op.or] = [{ title: pattern }, { summary: pattern }];
  }
  if (request.chance(0.2)) where.publishedAt = { [Op.gte]: request.daysAgo(request.pick([7, 30, 365])) };
  if (request.chance(0.1)) where.pinned = request.chance(0.8);
  if (request.chance(0.1)) where.authorId = request.several(request.between(1, 3), () => authorId(request, site.id));
  if (request.chance(0.2)) {
    include.push({ model: Tag, where: { name: `tag-${request.skewed(TAGS)}` }, through: { attributes: [] } });
  }
  const order = [[request.chance(0.8) ? 'publishedAt' : 'likes', 'DESC'], ['id', 'DESC']];
  const query = { attributes: { exclude: ['body'] }, where, include, order, distinct: true, ...page(request, 10) };
  return [site, await Post.findAndCountAll(query)];
}

async function showPost(request) {
  const post = await Post.findByPk(postId(request), { include: [byline, Site, Tag], order: [[Tag, 'name']] });
  const comments = await post.getComments({ where: { approved: true }, include: User, order: ['id'], limit: 20 });
  const views = await DailyStat.sum('views', { where: { postId: post.id } });
  const more = await Post.findAll({
    attributes: ['id', 'title'],
    where: { authorId: post.authorId, id: { [Op.ne]: post.id }, publishedAt: { [Op.not]: null } },
    order: [['publishedAt', 'DESC'], 'id'],
    limit: 3,
  });
  return [post, comments, views, more];
}

async function inbox(request) {
  const user = await currentUser(request);
  const where = { userId: user.id, ...(request.chance(0.6) && { readAt: null }) };
  const include = { model: Post, attributes: ['id', 'title'] };
  const found = await Notification.findAndCountAll({ where, include, order: [['id', 'DESC']], limit: 15 });
  const unread = found.rows.filter((notification) => !notification.readAt).map(({ id }) => id);
  const marked = unread.length > 0 && (await Notification.update({ readAt: request.now }, { where: { id: unread } }));
  return [user, found, marked];
}

function suggestUsers(request) {
  const where = { handle: { [Op.startsWith]: `user${request.between(1, 800)}` } };
  if (request.chance(0.3)) where.verified = true;
  return User.findAll({ attributes: ['id', 'handle'], where, order: ['handle'], limit: 8 });
}

async function statistics(request) {
  const site = await currentSite(request);
  const since = request.daysAgo(request.pick([30, 90]));
  const days = await DailyStat.findAll({
    attributes: ['day', [fn('sum', col('views')), 'views']],
    include: { model: Post, attributes: [], where: { siteId: site.id } },
    where: { day: { [Op.between]: [since, request.now] } },
    group: 'day',
    order: ['day'],
    raw: true,
  });
  const replies = literal('(SELECT count(*) FROM comments WHERE comments.post_id = post.id AND approved)');
  const discussed = await Post.findAll({
    attributes: ['id', 'title', [replies, 'replies']],
    where: { siteId: site.id, publishedAt: { [Op.gte]: since } },
    order: [[literal('replies'), 'DESC'], 'id'],
    limit: 5,
  });
  return [site, days, discussed];
}

async function addComment(request) {
  const user = await currentUser(request);
  return sequelize.transaction(async (transaction) => {
    const post = await Post.findByPk(postId(request), { transaction });
    const spamScore = user.verified ? null : request.between(0, 100);
    const values = { userId: user.id, body: request.phrase(10), approved: user.verified, spamScore };
    const comment = await post.createComment(values, { transaction });
    const earlier = await post.getComments({ attributes: ['userId'], order: [['id', 'DESC']], limit: 10, transaction });
    const readers = [...new Set([post.authorId, ...earlier.map(({ userId }) => userId)])];
    const notifications = readers.map((userId) => ({ userId, postId: post.id, kind: 'comment' }));
    return [user, post, comment, await Notification.bulkCreate(notifications, { transaction })];
  });
}

function savePost(request) {
  return sequelize.transaction(async (transaction) => {
    const siteId = request.skewed(SITES);
    const post = request.chance(0.35)
      ? Post.build({ siteId, authorId: authorId(request, siteId), title: request.phrase(5), body: request.phrase(40) })
      : await Post.findByPk(postId(request), { lock: true, transaction });
    const before = post.toJSON();
    const published = request.chance(0.8);
    post.set({
      summary: request.chance(0.7) ? request.phrase(10) : null,
      status: published ? 'published' : 'draft',
      publishedAt: published ? (post.publishedAt ?? request.now) : null,
      pinned: request.chance(0.1),
      allowsComments: request.chance(0.9),
    });
    await post.save({ transaction });
    const name = request.several(request.between(1, 4), () => `tag-${request.skewed(TAGS)}`);
    const tags = await Tag.findAll({ where: { name }, order: ['id'], transaction });
    await post.setTags(tags, { transaction });
    return [before, post, tags];
  });
}

async function bookmark(request) {
  const user = await currentUser(request);
  const id = postId(request);
  const note = request.chance(0.3) ? request.phrase(3) : null;
  const [saved] = await Bookmark.upsert({ userId: user.id, postId: id, finished: request.chance(0.4), note });
  return [user, saved, await Post.increment('likes', { where: { id } })];
}

async function editProfile(request) {
  const user = await currentUser(request);
  const values = { bio: request.chance(0.6) ? request.phrase(8) : null, wantsMail: request.chance(0.7) };
  return [user, await User.update({ ...values, verified: user.verified }, { where: { id: user.id } })];
}

function moderate(request) {
  return sequelize.transaction(async (transaction) => {
    const limit = request.between(3, 12);
    const queue = await Comment.findAll({ where: { approved: false }, order: [['id', 'DESC']], limit, transaction });
    const ids = (spam) => queue.filter(({ spamScore }) => spamScore > 70 === spam).map(({ id }) => id);
    const approved = await Comment.update({ approved: true }, { where: { id: ids(false) }, transaction });
    return [queue, approved, await Comment.destroy({ where: { id: ids(true) }, transaction })];
  });
}

function recordViews(request) {
  const ids = request.several(request.between(2, 15), () => postId(request));
  const day = request.now.toISOString().slice(0, 10);
  const rows = ids.map((id) => ({ postId: id, day, views: request.skewed(500) }));
  return DailyStat.bulkCreate(rows, { updateOnDuplicate: ['views'] });
}

// Each route's share of the requests, in percent.
module.exports = [
  [listPosts, 28],
  [showPost, 24],
  [inbox, 8],
  [suggestUsers, 5],
  [statistics, 4],
  [addComment, 8],
  [savePost, 7],
  [bookmark, 6],
  [editProfile, 3],
  [moderate, 3],
  [recordViews, 4],
];
