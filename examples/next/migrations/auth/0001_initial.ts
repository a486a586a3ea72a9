import { BooleanField, CASCADE, CharField, DateTimeField, ForeignKey, TextField } from '@plectrum/core';
import { CreateModel, defineMigration } from '@plectrum/migrations';

export default defineMigration({
  operations: [
    CreateModel('User', {
      fields: {
        id: CharField({ maxLength: 128, primaryKey: true }),
        name: TextField({ dbColumn: 'name' }),
        email: CharField({ maxLength: 255, unique: true, dbColumn: 'email' }),
        emailVerified: BooleanField({ default: false, dbColumn: 'emailVerified' }),
        image: TextField({ null: true, blank: true, dbColumn: 'image' }),
        createdAt: DateTimeField({ dbColumn: 'createdAt' }),
        updatedAt: DateTimeField({ dbColumn: 'updatedAt' }),
      },
      dbTable: 'user',
    }),
    CreateModel('Account', {
      fields: {
        id: CharField({ maxLength: 128, primaryKey: true }),
        accountId: TextField({ dbColumn: 'accountId' }),
        providerId: TextField({ dbColumn: 'providerId' }),
        user: ForeignKey('auth.User', { onDelete: CASCADE, dbColumn: 'userId' }),
        accessToken: TextField({ null: true, blank: true, dbColumn: 'accessToken' }),
        refreshToken: TextField({ null: true, blank: true, dbColumn: 'refreshToken' }),
        idToken: TextField({ null: true, blank: true, dbColumn: 'idToken' }),
        accessTokenExpiresAt: DateTimeField({
          null: true,
          blank: true,
          dbColumn: 'accessTokenExpiresAt',
        }),
        refreshTokenExpiresAt: DateTimeField({
          null: true,
          blank: true,
          dbColumn: 'refreshTokenExpiresAt',
        }),
        scope: TextField({ null: true, blank: true, dbColumn: 'scope' }),
        password: TextField({ null: true, blank: true, dbColumn: 'password' }),
        createdAt: DateTimeField({ dbColumn: 'createdAt' }),
        updatedAt: DateTimeField({ dbColumn: 'updatedAt' }),
      },
      dbTable: 'account',
    }),
    CreateModel('Session', {
      fields: {
        id: CharField({ maxLength: 128, primaryKey: true }),
        expiresAt: DateTimeField({ dbColumn: 'expiresAt' }),
        token: CharField({ maxLength: 255, unique: true, dbColumn: 'token' }),
        createdAt: DateTimeField({ dbColumn: 'createdAt' }),
        updatedAt: DateTimeField({ dbColumn: 'updatedAt' }),
        ipAddress: TextField({ null: true, blank: true, dbColumn: 'ipAddress' }),
        userAgent: TextField({ null: true, blank: true, dbColumn: 'userAgent' }),
        user: ForeignKey('auth.User', { onDelete: CASCADE, dbColumn: 'userId' }),
      },
      dbTable: 'session',
    }),
    CreateModel('Verification', {
      fields: {
        id: CharField({ maxLength: 128, primaryKey: true }),
        identifier: CharField({ maxLength: 255, dbIndex: true, dbColumn: 'identifier' }),
        value: TextField({ dbColumn: 'value' }),
        expiresAt: DateTimeField({ dbColumn: 'expiresAt' }),
        createdAt: DateTimeField({ dbColumn: 'createdAt' }),
        updatedAt: DateTimeField({ dbColumn: 'updatedAt' }),
      },
      dbTable: 'verification',
    }),
  ],
});
