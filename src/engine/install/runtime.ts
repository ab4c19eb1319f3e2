// A Spark and a Java that are on disk and known to work together.

export interface Runtime {
  sparkVersion: string;
  /** `2.12` or `2.13`. */
  scalaVersion: string;
  /** What `SPARK_HOME` would be: it holds `jars` and `bin`. */
  sparkHome: string;
  /** The archives of PySpark and Py4J that came with it, for `PYTHONPATH`. A build without Python has none. */
  pythonPath: string[];
  /** The `java` program. */
  java: string;
  /** Such as 17 or 21. */
  javaVersion: number;
}
