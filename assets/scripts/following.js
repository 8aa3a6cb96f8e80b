// Following a slider's thumb with one request at a time, so that a whole class can drag together.
export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// Returns the function to call at each move. While `ask` is busy, only the newest move is remembered. The next
// request leaves before an answer is shown, so the server computes while the browser draws.
export function follower(ask, show) {
  let [newest, isBusy] = [null, false];

  function askForNewest() {
    const move = newest;
    newest = null;
    return move && ask(move);
  }

  return async (move) => {
    newest = move;
    if (isBusy) return;
    isBusy = true;
    try {
      for (let asking = askForNewest(); asking; asking ??= askForNewest()) {
        const answer = await asking;
        asking = askForNewest();
        if (answer) await show(answer);
      }
    } finally {
      isBusy = false;
    }
  };
}
