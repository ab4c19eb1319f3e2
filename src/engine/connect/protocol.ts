// The few Spark Connect messages that planscope uses. Field numbers are the protocol's.
import protobuf from 'protobufjs';

// `known_as` is the id that the server itself gave a session. It changes if the server restarts.
const SCHEMA = `
syntax = "proto3";
message UserContext { string user_id = 1; }
message Plan { Relation root = 1; Command command = 2; }
message RelationCommon { int64 plan_id = 2; }
message Relation {
  RelationCommon common = 1; Project project = 3; Filter filter = 4; Limit limit = 8; Sql sql = 10; ToDf to_df = 18;
  CollectMetrics collect_metrics = 29;
}
message Filter { Relation input = 1; Expression condition = 2; }
message CollectMetrics { Relation input = 1; string name = 2; repeated Expression metrics = 3; }
message Sql { string query = 1; }
message Limit { Relation input = 1; int32 limit = 2; }
message ToDf { Relation input = 1; repeated string column_names = 2; }
message Project { Relation input = 1; repeated Expression expressions = 3; }
message Expression { Text expression_string = 4; }
message Text { string text = 1; }
message Command { WriteOperation write_operation = 2; SqlCommand sql_command = 5; }
message WriteOperation { Relation input = 1; string source = 2; int32 mode = 5; }
message SqlCommand { string sql = 1; Relation input = 6; }

message ExecutePlanRequest {
  string session_id = 1; UserContext user_context = 2; Plan plan = 3; string client_type = 4;
  repeated RequestOption request_options = 5; string operation_id = 6; repeated string tags = 7; string known_as = 8;
}
message RequestOption { ReattachOptions reattach_options = 1; }
message ReattachOptions { bool reattachable = 1; }
message ExecutePlanResponse {
  ArrowBatch arrow_batch = 2; Metrics metrics = 4; string response_id = 13; Empty result_complete = 14;
  ExecutionProgress execution_progress = 18;
}
message Metrics { repeated OperatorMetrics operators = 1; }
message OperatorMetrics { string name = 1; int64 plan_id = 2; int64 parent = 3; map<string, MetricValue> values = 4; }
message MetricValue { string name = 1; int64 value = 2; string metric_type = 3; }
message ReattachExecuteRequest {
  string session_id = 1; UserContext user_context = 2; string operation_id = 3; string last_response_id = 5; string known_as = 6;
}
message ReleaseExecuteRequest { string session_id = 1; UserContext user_context = 2; string operation_id = 3; Empty release_all = 5; }
message ReleaseExecuteResponse {}
message ArrowBatch { bytes data = 2; }
message ExecutionProgress { repeated StageInfo stages = 1; }
message StageInfo { int64 stage_id = 1; int64 num_tasks = 2; int64 num_completed_tasks = 3; bool done = 5; }

message AnalyzePlanRequest {
  string session_id = 1; UserContext user_context = 2; Analysis schema = 4; Analysis explain = 5; Empty spark_version = 10;
  string known_as = 17;
}
message Analysis { Plan plan = 1; int32 explain_mode = 2; }
message AnalyzePlanResponse { Schema schema = 2; Text explain = 3; Text spark_version = 8; }
message Schema { DataType schema = 1; }
message DataType { Empty binary = 2; Struct struct = 21; }
message Struct { repeated StructField fields = 1; }
message StructField { string name = 1; DataType data_type = 2; }
message Empty {}

message ConfigRequest { string session_id = 1; UserContext user_context = 2; ConfigOperation operation = 3; string known_as = 8; }
message ConfigOperation { Pairs set = 1; Keys get = 2; Empty get_all = 5; }
message Pairs { repeated KeyValue pairs = 1; }
message Keys { repeated string keys = 1; }
message KeyValue { string key = 1; optional string value = 2; }
message ConfigResponse { repeated KeyValue pairs = 2; string known_as = 4; }

message InterruptRequest { string session_id = 1; UserContext user_context = 2; int32 interrupt_type = 4; string operation_id = 6; }
message InterruptResponse {}
message ReleaseSessionRequest { string session_id = 1; UserContext user_context = 2; }
message ReleaseSessionResponse {}

message FetchErrorDetailsRequest { string session_id = 1; UserContext user_context = 2; string error_id = 3; }
message FetchErrorDetailsResponse { repeated ServerError errors = 2; }
message ServerError { repeated string error_type_hierarchy = 1; string message = 2; SparkThrowable spark_throwable = 5; }
message SparkThrowable { string error_class = 1; repeated QueryContext query_contexts = 3; }
message QueryContext { string object_type = 1; int32 start_index = 3; int32 stop_index = 4; string fragment = 5; }

// google.rpc.Status, which gRPC sends with an error.
message Status { repeated StatusDetail details = 3; }
message StatusDetail { ErrorInfo value = 2; }
message ErrorInfo { map<string, string> metadata = 3; }
`;

export const SERVICE = '/spark.connect.SparkConnectService';
export const SAVE_MODE_OVERWRITE = 2;
export const INTERRUPT_BY_OPERATION_ID = 3;
export const EXPLAIN_MODES = { simple: 1, extended: 2, codegen: 3, cost: 4, formatted: 5 } as const;

export interface StageInfo {
  stageId?: number;
  numTasks?: number;
  numCompletedTasks?: number;
  done?: boolean;
}

export interface ServerError {
  errorTypeHierarchy?: string[];
  message?: string;
  sparkThrowable?: {
    errorClass?: string;
    queryContexts?: { objectType?: string; startIndex?: number; stopIndex?: number; fragment?: string }[];
  };
}

/** One operator of the plan that ran. They come top down, and the root is its own parent. */
export interface OperatorMetrics {
  name?: string;
  planId?: number;
  parent?: number;
  values?: Record<string, { name?: string; value?: number; metricType?: string }>;
}

export interface ExecuteResponse {
  arrowBatch?: { data?: Uint8Array };
  metrics?: { operators?: OperatorMetrics[] };
  responseId?: string;
  resultComplete?: object;
  executionProgress?: { stages?: StageInfo[] };
}

/** What each method answers. Protobuf leaves out a field that has its default value. */
export interface Responses {
  ExecutePlan: ExecuteResponse;
  ReattachExecute: ExecuteResponse;
  ReleaseExecute: object;
  AnalyzePlan: {
    schema?: { schema?: { struct?: { fields?: { name?: string; dataType?: { binary?: object } }[] } } };
    explain?: { text?: string };
    sparkVersion?: { text?: string };
  };
  Config: { pairs?: { key?: string; value?: string }[]; knownAs?: string };
  Interrupt: object;
  ReleaseSession: object;
  FetchErrorDetails: { errors?: ServerError[] };
}

export type Method = keyof Responses;

const { root } = protobuf.parse(SCHEMA);

export function encodeRequest(method: Method, request: object): Buffer {
  const type = root.lookupType(`${method}Request`);
  return Buffer.from(type.encode(type.fromObject(request)).finish());
}

export function decodeResponse<M extends Method>(method: M, bytes: Uint8Array): Responses[M] {
  return decode(`${method === 'ReattachExecute' ? 'ExecutePlan' : method}Response`, bytes);
}

/** The id under which the server keeps the whole of an error, of which the status has only the start. */
export function errorIdIn(status: Uint8Array): string | undefined {
  const { details }: { details?: { value?: { metadata?: Record<string, string> } }[] } = decode('Status', status);
  return details?.[0]?.value?.metadata?.['errorId'];
}

function decode(name: string, bytes: Uint8Array): object {
  const type = root.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: Number });
}
