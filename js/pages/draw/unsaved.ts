// Asking before the page is left with work that is nowhere else. A plan whose hash has gone out
// must not be lost, and made again it may well get another time.

const ask = (event: Event) => event.preventDefault();

export function setUnsaved(isUnsaved: boolean): void {
  if (isUnsaved) addEventListener("beforeunload", ask);
  else removeEventListener("beforeunload", ask);
}
