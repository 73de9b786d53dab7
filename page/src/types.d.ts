// What the server sends. `/api/openapi.json` describes the same.

export type Value = string | number | boolean;

export interface Domain {
  lower?: number;
  upper?: number;
  step?: number;
  choices?: Value[];
  members?: string[];
}

export interface Member {
  name: string;
  label: string | null;
  type: "boolean" | "integer" | "real" | "string" | "date" | "set";
  unit: string | null;
  notation: string | null;
  domain: Domain | null;
  may_be_unset: boolean;
}

export interface Input extends Member {
  /** Whether it can be left unset where it applies. */
  optional: boolean;
  default: Value | null;
  /** Whether `best` searches it. */
  finite: boolean;
  /** How the catalog writes each of its choices. */
  choice_texts: string[] | null;
}

export interface Product {
  name: string;
  title: string | null;
  inputs: Input[];
  outputs: Member[];
  actions: string[];
}

/** A value, and how the catalog writes it, without the unit. */
export interface Shown {
  value: Value | null;
  text: string;
}

export interface Setting extends Shown {
  name: string;
}

export interface InputState extends Setting {
  applies: boolean;
  /** Whether it has left its default to suit the choices. */
  adjusted: boolean;
  fault: string | null;
}

export interface Conflict {
  choices: string[];
  rules: string[];
  remedy: Setting[] | null;
}

export interface Configuration {
  version: string;
  choices: Record<string, string>;
  /** What the other routes need to arrive at this variant. `null` if there is none. */
  values: Record<string, Value | null> | null;
  inputs: InputState[];
  outputs: Setting[];
  rounded: string | null;
  conflict: Conflict | null;
  error: string | null;
}

export interface Possible {
  values?: Value[];
  runs?: [number, number][];
  required?: Value[];
  unset?: boolean;
}

export interface Options {
  valid: string;
  inputs: Record<string, Possible | null>;
}

export interface Solid {
  path: string;
  form: "box" | "cylinder";
  size: [number, number, number];
  matrix: number[];
  colour: string | null;
}

export interface Drawing {
  solids: Solid[];
  size: string | null;
}

export interface PieceList {
  product: string;
  title: string | null;
  columns: (Pick<Member, "name" | "label" | "type" | "unit"> & { is_input: boolean })[];
  rows: { paths: string[]; count: number; cells: string[] }[];
}

export interface Curve {
  points: { at: Shown; result: Shown }[];
}

export interface Status {
  version: string;
  error: string | null;
}
