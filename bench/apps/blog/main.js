// A blogging platform on Sequelize. Serves its requests in the way that bench/apps/run describes.
'use strict';

const { createHash } = require('node:crypto');
const { createInterface } = require('node:readline');
const { sequelize } = require('./models');
const { Request } = require('./request');
const traffic = require('./routes');

let comment = '';

// Sequelize has no hook that can change a statement's text.
function appendComments() {
  sequelize.dialect.Query = class extends sequelize.dialect.Query {
    run(sql, parameters) {
      return super.run(sql.replace(/;?\s*$/, `${comment};`), parameters);
    }
  };
}

// The timestamps come from the real clock, so they stay out of the digest.
const withoutTimestamps = (key, value) => (/^(created|updated)(At|_at)$/.test(key) ? undefined : value);

async function serve(seed, traced) {
  if (traced) appendComments();
  const routes = traffic.flatMap(([route, share]) => Array(share).fill(route));
  const digest = createHash('sha256');
  let number = 0;
  for await (const line of createInterface({ input: process.stdin })) {
    for (const end = number + Number(line); number < end; number++) {
      const request = new Request(seed, number);
      const route = request.pick(routes);
      const parent = `00-${request.bytes(16).toString('hex')}-${request.bytes(8).toString('hex')}-01`;
      comment = ` /*framework='sequelize',route='${route.name}',traceparent='${parent}'*/`;
      digest.update(JSON.stringify(await route(request), withoutTimestamps));
    }
    console.log(digest.copy().digest('hex'));
  }
}

const [command, seed, comments] = process.argv.slice(2);
(command === 'migrate' ? sequelize.sync() : serve(seed, comments === 'traced')).then(() => sequelize.close());
