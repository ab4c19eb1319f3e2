// Has Spark turn a value into text, so that every type reads as it does in Spark.

/** The SQL for the text of column `c<at>`. Columns are renamed by position, since a result's names may repeat. */
export function cellText(at: number, binary: boolean): string {
  return binary ? `concat('[', rtrim(regexp_replace(hex(c${at}), '(..)', '$1 ')), ']')` : `CAST(c${at} AS STRING)`;
}
