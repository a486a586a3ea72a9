// The tables of Better Auth, written from its config. Write them again when that changes, then migrate.
import {
  BooleanField,
  CASCADE,
  CharField,
  DateTimeField,
  ForeignKey,
  model,
  TextField,
} from '@plectrum/core';

declare module '@plectrum/core' {
  interface Apps {
    auth: typeof import('./models.js');
  }
}

export class User extends model('auth.User', {
  dbTable: 'user',
  fields: {
    id: CharField({ maxLength: 128, primaryKey: true, default: () => crypto.randomUUID() }),
    name: TextField({ dbColumn: 'name' }),
    email: CharField({ maxLength: 255, unique: true, dbColumn: 'email' }),
    emailVerified: BooleanField({ default: false, dbColumn: 'emailVerified' }),
    image: TextField({ null: true, blank: true, dbColumn: 'image' }),
    createdAt: DateTimeField({ default: () => new Date(), dbColumn: 'createdAt' }),
    updatedAt: DateTimeField({ default: () => new Date(), dbColumn: 'updatedAt' }),
  },
}) {}

export class Session extends model('auth.Session', {
  dbTable: 'session',
  fields: {
    id: CharField({ maxLength: 128, primaryKey: true, default: () => crypto.randomUUID() }),
    expiresAt: DateTimeField({ dbColumn: 'expiresAt' }),
    token: CharField({ maxLength: 255, unique: true, dbColumn: 'token' }),
    createdAt: DateTimeField({ default: () => new Date(), dbColumn: 'createdAt' }),
    updatedAt: DateTimeField({ default: () => new Date(), dbColumn: 'updatedAt' }),
    ipAddress: TextField({ null: true, blank: true, dbColumn: 'ipAddress' }),
    userAgent: TextField({ null: true, blank: true, dbColumn: 'userAgent' }),
    user: ForeignKey('auth.User', { onDelete: CASCADE, dbColumn: 'userId' }),
  },
}) {}

export class Account extends model('auth.Account', {
  dbTable: 'account',
  fields: {
    id: CharField({ maxLength: 128, primaryKey: true, default: () => crypto.randomUUID() }),
    accountId: TextField({ dbColumn: 'accountId' }),
    providerId: TextField({ dbColumn: 'providerId' }),
    user: ForeignKey('auth.User', { onDelete: CASCADE, dbColumn: 'userId' }),
    accessToken: TextField({ null: true, blank: true, dbColumn: 'accessToken' }),
    refreshToken: TextField({ null: true, blank: true, dbColumn: 'refreshToken' }),
    idToken: TextField({ null: true, blank: true, dbColumn: 'idToken' }),
    accessTokenExpiresAt: DateTimeField({ null: true, blank: true, dbColumn: 'accessTokenExpiresAt' }),
    refreshTokenExpiresAt: DateTimeField({ null: true, blank: true, dbColumn: 'refreshTokenExpiresAt' }),
    scope: TextField({ null: true, blank: true, dbColumn: 'scope' }),
    password: TextField({ null: true, blank: true, dbColumn: 'password' }),
    createdAt: DateTimeField({ default: () => new Date(), dbColumn: 'createdAt' }),
    updatedAt: DateTimeField({ default: () => new Date(), dbColumn: 'updatedAt' }),
  },
}) {}

export class Verification extends model('auth.Verification', {
  dbTable: 'verification',
  fields: {
    id: CharField({ maxLength: 128, primaryKey: true, default: () => crypto.randomUUID() }),
    identifier: CharField({ maxLength: 255, dbIndex: true, dbColumn: 'identifier' }),
    value: TextField({ dbColumn: 'value' }),
    expiresAt: DateTimeField({ dbColumn: 'expiresAt' }),
    createdAt: DateTimeField({ default: () => new Date(), dbColumn: 'createdAt' }),
    updatedAt: DateTimeField({ default: () => new Date(), dbColumn: 'updatedAt' }),
  },
}) {}
