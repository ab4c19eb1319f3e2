// The names that people and programs give to credentials, as parts of patterns that ignore case.

const SERVICE =
  'db|database|jdbc|sql|pg|postgres|mongo|oracle|redis|es|kafka|ldap|smtp|mail|ftp|ssh|proxy|admin|root|user|key|store|auth|require';
export const PASSWORD = `pas{1,3}w(?:or|ro|r|o)?d|passphrase|passcode|pwd|pswd|(?:${SERVICE})[._-]?(?:pass|pw)(?![a-z])`;
const KEY = '(?:access|secret|private|api)[._-]?key(?:[._-]?id)?';
const OTHER_KEY = '(?:account|sas|encryption|subscription|shared|signing|license|master|auth)[._-]?key';
const TELLING = `${PASSWORD}|${KEY}|${OTHER_KEY}|secret|token|credentials?|authorization|user\\.info`;
// These tell only at the end of a name, since `auth.type` and `pass.through` hold no secret.
const NO_PASSWORD = 'by|com|sur|tres|over|under|(?:multi|single|one|two|first|second|last|low|high|boarding|is)[._-]?';
const LAST_WORD = `(?<!${NO_PASSWORD})pass|auth|(?<![a-z])(?:pw|creds)`;
export const SECRET = `${TELLING}|${LAST_WORD}`;
/** Every such name has one of these in it, and they are much quicker to look for. */
export const STEM = `pas[sw]|pwd|pswd|secret|token|creds|credential|authorization|(?:pw|auth)(?![a-z])|user\\.info|azure\\.sas|key(?<=${KEY}|${OTHER_KEY})`;

/** What may follow the telling word, as the account does in `fs.azure.account.key.NAME`. */
export const QUALIFIER = '\\.[\\w.${}<>-]{1,200}';
export const NAME = `[\\w.-]{0,200}?(?:(?:${TELLING}|azure\\.sas)(?:${QUALIFIER})?|${LAST_WORD})`;
/** Only these are credentials wherever they stand. `token`, `pass` and `account_key` are also what people call their columns. */
export const PLAIN_NAME = `[\\w.-]{0,200}?(?:${PASSWORD}|${KEY}|client[._-]?secret|redis[._-]?auth)`;

const SECRET_END = new RegExp(
  `(?:${SECRET})$|\\bazure\\.account\\.key\\.|\\bazure\\.(?:sas|.*(?:key|secret|token))\\..*\\.net$`,
  'i',
);
const SECRET_WORD = new RegExp(`(?:^|[._-])(?:${TELLING}|azure\\.sas)[._-]`, 'i');
const HARMLESS_END =
  /(?:enabled?|provider|class|classname|impl|file|path|dir|type|regex|ur[il]|endpoint|interval|ratio|timeout|wait|length|size)s?$/i;
const ENDS_IN_LAST_WORD = new RegExp(`(?:^|[^a-z])(?:pass|pw)$|auth$`, 'i');
const ENDS_IN_PASSWORD = new RegExp(`(?:${PASSWORD})$`, 'i');
// `auth` more often names a way to log in than a secret, and `pass` may count passes.
const NO_SECRET =
  /^(?:\d\d?|none|no(?:ne|sasl)?|simple|basic|digest|plain|kerberos|ldap|custom|o?auth2?(?:-\w+)?|iam|jwt|saml|sasl|ssl|tls|token|delegationToken|password|default|required|requested|optional|need|want|on|off|enabled|disabled)$/i;

export function isSecretName(name: string): boolean {
  return SECRET_END.test(name) || (SECRET_WORD.test(name) && !HARMLESS_END.test(name));
}

/** Whether a name that sounds like a credential's, or its value, shows that it is none. */
export function isHarmless(name: string, value: string): boolean {
  if (/^(?:true|false|)$/i.test(value)) return true;
  if (SECRET_WORD.test(name)) return !isSecretName(name);
  return ENDS_IN_LAST_WORD.test(name) && !ENDS_IN_PASSWORD.test(name) && NO_SECRET.test(value);
}
