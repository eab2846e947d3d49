/** Remembers what `derive` returns for an object, and for each list of plain settings, while that object lives. */
export function memoize<Owner extends object, Settings extends unknown[], Result>(
  derive: (owner: Owner, ...settings: Settings) => Result,
): (owner: Owner, ...settings: Settings) => Result {
  const results = new WeakMap<Owner, Map<string, Result>>();
  return (owner, ...settings) => {
    let known = results.get(owner);
    if (!known) results.set(owner, (known = new Map<string, Result>()));
    const key = settings.length > 0 ? JSON.stringify(settings) : '';
    if (!known.has(key)) known.set(key, derive(owner, ...settings));
    return known.get(key) as Result;
  };
}
