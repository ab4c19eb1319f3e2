// Reads an exception that the JVM holds, in the form in which Spark Connect would send it.
import type { ServerError } from '../connect/protocol.js';
import { JavaError, type JvmThread } from './jvm-thread.js';
import { Reference } from './wire.js';

const MOST_CAUSES = 10;

/** The exception, followed by its causes. */
export async function errorsOf(jvm: JvmThread, { exception, message }: JavaError): Promise<ServerError[]> {
  if (!exception) return [{ message }];
  const errors: ServerError[] = [];
  let next: unknown = exception;
  while (next instanceof Reference && errors.length < MOST_CAUSES) {
    const type = (await jvm.text(await jvm.follow(next, 'getClass'), 'getName')) ?? '';
    errors.push({
      errorTypeHierarchy: [type],
      message: (await jvm.text(next, 'getMessage')) ?? type,
      sparkThrowable: await detailsOf(jvm, next),
    });
    next = await jvm.call(next, 'getCause');
  }
  return errors;
}

/** Absent for an exception that is not Spark's own, and so lacks these methods. */
async function detailsOf(jvm: JvmThread, exception: Reference): Promise<ServerError['sparkThrowable']> {
  try {
    const errorClass = await jvm.text(exception, 'getErrorClass');
    const contexts = await jvm.call(exception, 'getQueryContext');
    const [context] = contexts instanceof Reference ? await jvm.itemsOf(contexts) : [];
    if (!(context instanceof Reference)) return { errorClass };
    const place = {
      objectType: await jvm.text(context, 'objectType'),
      startIndex: await jvm.number(context, 'startIndex'),
      stopIndex: await jvm.number(context, 'stopIndex'),
      fragment: await jvm.text(context, 'fragment'),
    };
    return { errorClass, queryContexts: [place] };
  } catch (error) {
    if (error instanceof JavaError) return undefined;
    throw error;
  }
}
