import type { List, ListOptions } from "./types.js";

export { ListError, type List, type ListOptions, type Remedy } from "./types.js";

export declare function readList(text: string, options?: ListOptions): List;
