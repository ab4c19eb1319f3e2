// Finds where credentials stand in free text, such as URLs, plans, SQL and code.
import { isHarmless, NAME, PASSWORD, PLAIN_NAME, QUALIFIER, SECRET, STEM } from './names.js';

/** Its quotes are part of it. */
export interface Credential {
  start: number;
  end: number;
}

// Spark may have cut the text before the closing quote.
const QUOTED = ["'", '"']
  .map((quote) => `${quote}(?:[^${quote}\\\\\\n]|\\\\.|${quote}{2}(?=\\w)){1,4096}(?:${quote}|(?<=\\.\\.\\.))`)
  .join('|');
const BARE = `[^\\s,;&'"()[\\]{}][^\\s,;&'")\\]}]*`;
const URL_VALUE = `\\{[^}\\n]{0,500}\\}|[^\\s&;'"]{1,4096}?(?=[,)\\]]{0,9}(?:[\\s&;'"]|$)|\\)\\[)`;
// A value with spaces needs something that shows where it ends, or the words after it would be masked too.
const WORDS = `[^\\s,;&'"()[\\]{}]{1,200}(?: {1,3}(?!-)[^\\s,;&='"()[\\]]{1,200}){1,8}`;
const NEXT_FIELD = `[;&,][\\w .]{1,60}=|, [\\w.]{1,200} -> |;?['"](?!\\w)|;(?:\\s|$)|[)\\]]`;
const PROSE = '\\S*(?:[.:]| (?:is|was|has|failed|refused|for|with|at|from|to|and|as|in|on|because|could|does|not)) ';
const SPACED = `(?!${PROSE})${WORDS}(?=${NEXT_FIELD}|,? ?(?:\\n|$))|${WORDS}(?=[;&][\\w .]{1,60}=|;?['"](?!\\w))`;
const SETTING = '(?:spark|fs|hive|javax|kafka|ssl|sasl|es)\\.';
const AFTER_SET = '(?<=(?:^|;|==\\n)\\s{0,40}SET\\s{1,40}(?:\\w{1,10}:)?)';

// A text is searched for a group's places only if it has the group's sign, and its hint, which is quicker to find.
// In each place, the first capture stays and the rest of the match is the credential.
const GROUPS = [
  {
    sign: '://[^\\s/@]{0,200}:[^\\n]{1,500}@|jdbc:oracle',
    places: [
      // https://user:PASSWORD@host, where it is no port, and Oracle's user/PASSWORD@host
      `(://[^\\s/:@;?,'"[]{0,200}:)(?!\\d+[/;?,:)\\]])(?:[^\\s/;?,'"]{1,500}(?=@)|[^\\s'"@]{1,500}(?=@))`,
      `(://[^\\s/:@;?,'"[]{1,200}:)(?!\\d+\\b)[^\\s/,'"@]{1,99}(?: {1,3}[^\\s/,'"@]{1,99}){1,4}(?=@[\\w.-]+[:/])`,
      `(\\bjdbc:oracle:\\w+:[\\w$#]+/)[^\\s@]{1,200}(?: {1,3}[^\\s@']{1,99}){0,4}(?=@)`,
    ],
  },
  {
    hint: `${STEM}|signature|sig(?![a-z])`,
    sign: `(?:${SECRET}|azure\\.sas|sig|signature)(?:(?:${QUALIFIER})?['"\`]?(?:\\]?\\s*[=:]|\\s+['"]|,\\s*['"]| -> )| (?<=(?:--|spark\\.|SET )\\S{0,200} ))`,
    places: [
      // URL parameters and connection strings
      `([?&;:](?:${NAME}|sig|[\\w-]{0,20}signature)=)(?:${URL_VALUE})`,
      `((?:[?&:,(]|; ?)\\w{0,40}(?:${PASSWORD}|pass)=)(?:${SPACED})`,
      // -Dname=value, SET spark.name = value, --name value
      `((?<![\\w.'-])(?:-D|--|${SETTING})${NAME} ?= ?)(?:${QUOTED}|${BARE})`,
      `((?<=^|['"])(?:-D|${SETTING})${NAME}=)(?:${SPACED})`,
      `((?<![\\w.-])--${NAME} )(?!-)(?:${QUOTED}|${BARE})`,
      `((?<![\\w.-])(?=\\w)${AFTER_SET}${NAME}(?: ?= ?|(?<=\\.\\w+) +))(?:${QUOTED}|[^\\s;=](?:[^;\\n]{0,500}[^\\s;])?)`,
      `((?<![^\\n])spark\\.${NAME} +)[^\\s=]+(?=\\n|$)`,
      // Options as plans print them: Map(name -> value), [name=value]
      `((?<=[(,] ?)${NAME} -> )(?:${WORDS}(?=, [\\w.]+ -> |\\))|${BARE})`,
      `((?<=[[{]|, )${NAME}=)(?!\\w+\\.${NAME}\\b)(?:${WORDS}(?=, [\\w.]+=|\\])|${BARE})`,
      `((?<![\\w./-])${PLAIN_NAME}=)(?!\\w+\\.${PLAIN_NAME}\\b)(?:${QUOTED}|${BARE})`,
      // Options in SQL, JSON and code: (name 'value'), 'name' = 'value', "name": "value", option("name", "value")
      `((?<![\\w.-])(?=\\w)(?<=[(,]\\s{0,40})${NAME}\\s+)(?:${QUOTED})`,
      `((?<![\\w./'-])${PLAIN_NAME}\\s*=\\s*)(?:${QUOTED})`,
      `((?<![\\w./'-])${PLAIN_NAME}(?::\\s*|\\s+))(?=['"][^\\s,;|)])(?:${QUOTED})`,
      `(['"\`]${NAME}['"\`](?:\\]?\\s*[=:]\\s*| -> |\\s+))(?:${QUOTED})`,
      `(\\b(?:option|set|config|setProperty|setConf|put)\\(\\s*[fs]?['"]${NAME}['"],\\s*)(?:${QUOTED})`,
    ],
  },
  {
    // Variables of the environment. In a condition, such a name is a column's.
    sign: '_(?:PASS|PW|AUTH|TOKEN|SECRET)=',
    places: [
      `((?<![\\w./-])(?<!(?:\\b(?:WHERE|AND|OR|ON|WHEN|NOT|SET|where|and|or|on|when|not|set)\\s+|[(,] ?))[A-Z][A-Z\\d_]{0,99}_(?:(?<!FIRST_|SECOND_|SINGLE_|MULTI_)PASS|PW|AUTH|TOKEN|SECRET)=)(?:${QUOTED}|${BARE})`,
    ],
    isCaseSensitive: true,
  },
  {
    sign: 'identified by|bearer |basic |private key',
    places: [
      `(\\bidentified by )(?:${QUOTED})`,
      `(\\bauthorization: ?(?:basic|bearer) |\\bbearer (?=[\\w.~+/=-]{20}))[\\w.~+/=-]+`,
      `(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[\\w\\s+/=\\\\]+`,
    ],
  },
];
const PLACES = GROUPS.map(({ hint = '', sign, places, isCaseSensitive }) => {
  const flags = isCaseSensitive ? '' : 'i';
  const signs = [hint, sign].map((each) => new RegExp(each, flags));
  return { signs, places: places.map((place) => new RegExp(place, `g${flags}`)) };
});

// A list of SQL options, to its closing bracket. A typo may have taken a letter, the opening bracket or a quote.
const OPTION_LIST =
  /(?<![\w.]|UNSET\s)(?:OPT[IO]{1,2}NS?|(?:TBL|DB|SERDE)PROPERTIES)(?:\s*\(|\s+(?=\S+ =? ?'))((?:'[^'\n]{0,4096}'|"[^"\n]{0,4096}"|[^);]){1,4096})/gi;
const OPTION = new RegExp(
  `\\s*(?:[\\w.\`]+|${QUOTED})\\s*=?\\s*(?:${QUOTED}|''|""|[\\d.-]+|true|false)\\s*(?:,|$)`,
  'giy',
);
const MISTYPED_OPTION = new RegExp(
  `((?<![\\w.-])${NAME}['"\`]?[\\s:=>,]{1,40})(?:(?:${QUOTED})(?=\\s*(?:,|$)|\\s+['"\\w])|[^\\s:=>,].{0,500}?(?=,\\s*['"]?[\\w.]+['"]?[\\s=]|\\s*(?:\\n|$)))`,
  'gi',
);

const OPTIONS_HINT = /opt[io]{1,2}n|properties/i;
/** Most texts are short and have no hint, so one search settles it. */
const ANY_HINT = new RegExp([...GROUPS.map(({ hint, sign }) => hint ?? sign), OPTIONS_HINT.source].join('|'), 'i');

/** In order, with none that overlap. One that is masked already is left out. */
export function credentialsIn(text: string): Credential[] {
  if (!ANY_HINT.test(text)) return [];
  const found = PLACES.flatMap(({ signs, places }) =>
    signs.every((sign) => sign.test(text)) ? places.flatMap((place) => matchesOf(place, text)) : [],
  );
  const merged: Credential[] = [];
  for (const each of found.concat(inMistypedOptions(text)).sort((one, other) => one.start - other.start)) {
    const last = merged.at(-1);
    if (last && each.start < last.end) last.end = Math.max(last.end, each.end);
    else merged.push(each);
  }
  return merged;
}

/** Where a list does not parse, all that follows a credential's name may be its value. */
function inMistypedOptions(text: string): Credential[] {
  if (!OPTIONS_HINT.test(text)) return [];
  return [...text.matchAll(OPTION_LIST)].flatMap(({ 0: whole, 1: list = '', index }) =>
    list.replace(OPTION, '') === '' ? [] : matchesOf(MISTYPED_OPTION, list, index + whole.length - list.length),
  );
}

function matchesOf(place: RegExp, text: string, offset = 0): Credential[] {
  return [...text.matchAll(place)].flatMap(({ 0: match, 1: kept = '', index }) => {
    const value = match.slice(kept.length);
    const name = kept.match(/\w[\w.${}<>-]*/g)?.at(-1) ?? '';
    // Quotes make even `true` a text, which a password can be.
    const bare = /^['"](?:true|false)/i.test(value) ? value : value.replace(/^['"]|['"]$/g, '');
    if (/^['"]?\*{9}/.test(value) || isHarmless(name, bare)) return [];
    return { start: offset + index + kept.length, end: offset + index + match.length };
  });
}
