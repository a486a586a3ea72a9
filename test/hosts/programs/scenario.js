import { atomic } from '@plectrum/core';

/** What every host runs, on the model that `plectrum init` writes. It touches only rows of its own. */
export async function scenario(Task) {
  const tag = `${crypto.randomUUID()} `;
  const own = Task.objects.filter({ title__startswith: tag });
  const kept = await atomic(() => Task.objects.create({ title: `${tag}Kept` }));
  let inside;
  let lost;
  const failure = await atomic(async () => {
    lost = (await Task.objects.create({ title: `${tag}Lost` })).id;
    await new Promise((resolve) => setTimeout(resolve, 5));
    inside = await own.count();
    throw new Error('undone');
  }).catch((error) => error.message);
  const [found, missing] = await Promise.all([
    Task.objects.get({ pk: kept.id }),
    Task.objects.get({ pk: lost }).catch((error) => error instanceof Task.DoesNotExist),
  ]);
  const titles = [];
  for await (const { title } of own.iterator()) titles.push(title.slice(tag.length));
  return { inside, failure, titles, missing, isDate: found.createdAt instanceof Date };
}
