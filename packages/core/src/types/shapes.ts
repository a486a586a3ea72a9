export type RelatedType = (accessor: string, shape?: unknown) => object;
