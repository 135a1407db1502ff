// What visitors would have typed or clicked, drawn from a seed.
'use strict';

const { createHash } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const WORDS = readFileSync(join(__dirname, '../words.txt'), 'utf8').trim().split('\n');

class Request {
  #draws = 0;

  constructor(seed, number) {
    this.key = `${seed}/${number}`;
    this.now = new Date(Date.UTC(2025, 0, 1) + number * 30_000 + this.between(0, 29_999));
  }

  // Math.random() takes no seed.
  bytes(length) {
    return createHash('sha256').update(`${this.key}/${this.#draws++}`).digest().subarray(0, length);
  }

  random() {
    return this.bytes(4).readUInt32BE() / 2 ** 32;
  }

  chance(probability) {
    return this.random() < probability;
  }

  between(low, high) {
    return low + Math.floor((high - low + 1) * this.random());
  }

  skewed(limit) {
    return 1 + Math.floor(limit * this.random() ** 3);
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  // Up to `count` different values.
  several(count, draw) {
    return [...new Set(Array.from({ length: count }, draw))];
  }

  phrase(length) {
    return Array.from({ length }, () => WORDS[this.skewed(WORDS.length) - 1]).join(' ');
  }

  searchTerm() {
    return this.pick(WORDS).slice(0, this.between(3, 8));
  }

  daysAgo(days) {
    return new Date(this.now - days * 86_400_000);
  }
}

module.exports = { Request };
