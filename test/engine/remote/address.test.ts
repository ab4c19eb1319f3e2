import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAddress, withoutSecrets } from '../../../src/engine/remote/address.js';
import { UserError } from '../../../src/model/errors.js';

test.for([
  ['sc://localhost', { host: 'localhost', port: 15002, tls: false, token: undefined }],
  ['sc://[::1]:7/', { host: '[::1]', port: 7 }],
  ['sc://127.0.0.1:1/;token=a=b==', { token: 'a=b==', tls: false }],
  ['sc://spark.example:443/;token=a%3Bb%zz', { token: 'a;b%zz', tls: true, warnings: [] }],
  ['sc://spark.example;use_ssl=TRUE;', { tls: true }],
  ['sc://spark.example/;token=abcd;use_ssl=false', { tls: false, warnings: [expect.stringContaining('unencrypted')] }],
  [
    'sc://h/;user_id=ada;user_agent=ci;grpc_max_message_size=1;X-Id=7',
    { userId: 'ada', userAgent: 'ci', headers: { 'x-id': '7' } },
  ],
  ['sc://h/;session_id=1', { warnings: [expect.stringContaining('session_id')] }],
] as const)('reads %s', ([text, expected]) => {
  expect(parseAddress(text)).toMatchObject(expected);
});

test("the address's token wins over another, which otherwise turns TLS on too", () => {
  expect(parseAddress('sc://h/;token=own', 'other').token).toBe('own');
  expect(parseAddress('sc://h', ' other\n')).toMatchObject({ token: 'other', tls: true });
  expect(parseAddress('sc://h', '')).toMatchObject({ token: undefined, tls: false });
});

test.for([
  'http://h/;token=hunter2',
  'sc://ada:hunter2@h',
  'sc://h:99999/;token=hunter2',
  'sc://h/?token=hunter2',
  'sc://h/;hunter2',
  'sc://h/;use_ssl=hunter2',
  'sc://h/;token=hunter2%0Aé',
])('refuses %s without repeating it', (text) => {
  expect(() => parseAddress(text)).toThrow(UserError);
  expect(() => parseAddress(text)).not.toThrow(/hunter2/);
});

test('any token survives encoding, and none is shown', () => {
  const property = fc.property(fc.stringMatching(/^[!-~]{8,40}$/), (token) => {
    const text = `sc://h:1/;token=${encodeURIComponent(token)};user_id=ada;x-key=${encodeURIComponent(token)}`;
    expect(parseAddress(text)).toMatchObject({ token, headers: { 'x-key': token } });
    expect(withoutSecrets(text)).toBe('sc://h:1/;user_id=ada;x-key=*********(redacted)');
  });
  fc.assert(property, { seed: 1 });
});
