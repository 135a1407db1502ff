// The tables of a platform that hosts many blogs.
'use strict';

const { DataTypes, Sequelize } = require('sequelize');

const { PGDATABASE, PGHOST, PGPORT, PGUSER } = process.env;
const sequelize = new Sequelize(PGDATABASE, PGUSER, null, {
  dialect: 'postgres',
  host: PGHOST,
  port: PGPORT,
  logging: false,
  define: { underscored: true },
});

const required = (type, more) => ({ type, allowNull: false, ...more });
const flag = (defaultValue) => required(DataTypes.BOOLEAN, { defaultValue });
const indexes = (...lists) => lists.map((fields) => ({ fields }));

const Site = sequelize.define('site', {
  slug: required(DataTypes.STRING, { unique: true }),
  title: required(DataTypes.STRING),
  settings: DataTypes.JSONB,
});

const User = sequelize.define('user', {
  handle: required(DataTypes.STRING, { unique: true }),
  bio: DataTypes.TEXT,
  verified: flag(false),
  wantsMail: flag(true),
});

const Post = sequelize.define(
  'post',
  {
    title: required(DataTypes.STRING),
    summary: DataTypes.TEXT,
    body: required(DataTypes.TEXT),
    status: required(DataTypes.ENUM('draft', 'published', 'archived'), { defaultValue: 'draft' }),
    pinned: flag(false),
    allowsComments: flag(true),
    likes: required(DataTypes.INTEGER, { defaultValue: 0 }),
    publishedAt: DataTypes.DATE,
  },
  { indexes: indexes(['site_id', 'published_at'], ['author_id']) },
);

const Tag = sequelize.define('tag', { name: required(DataTypes.STRING, { unique: true }) }, { timestamps: false });
const PostTag = sequelize.define('postTag', {}, { timestamps: false, indexes: indexes(['tag_id']) });

const Comment = sequelize.define(
  'comment',
  { body: required(DataTypes.TEXT), approved: flag(false), spamScore: DataTypes.INTEGER },
  { indexes: indexes(['post_id'], ['user_id'], ['approved']) },
);

const Bookmark = sequelize.define('bookmark', {
  userId: { type: DataTypes.INTEGER, primaryKey: true },
  postId: { type: DataTypes.INTEGER, primaryKey: true },
  finished: flag(false),
  note: DataTypes.STRING,
});

const DailyStat = sequelize.define(
  'dailyStat',
  {
    postId: { type: DataTypes.INTEGER, primaryKey: true },
    day: { type: DataTypes.DATEONLY, primaryKey: true },
    views: required(DataTypes.INTEGER),
  },
  { timestamps: false },
);

const Notification = sequelize.define(
  'notification',
  { kind: required(DataTypes.STRING), readAt: DataTypes.DATE },
  { indexes: indexes(['user_id']) },
);

Post.belongsTo(Site);
Post.belongsTo(User, { as: 'author' });
Post.belongsToMany(Tag, { through: PostTag });
Post.hasMany(Comment);
Post.hasMany(DailyStat);
Comment.belongsTo(Post);
Comment.belongsTo(User);
Bookmark.belongsTo(User);
Bookmark.belongsTo(Post);
DailyStat.belongsTo(Post);
Notification.belongsTo(User);
Notification.belongsTo(Post);

module.exports = { sequelize, Bookmark, Comment, DailyStat, Notification, Post, Site, Tag, User };
