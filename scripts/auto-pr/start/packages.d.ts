export function preparePackages(): Promise<void>;
export function isPackageRoot(root: string): boolean;
