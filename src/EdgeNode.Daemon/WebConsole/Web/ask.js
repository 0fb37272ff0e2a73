import { get, lines, route } from './api.js';
import { h, update } from './dom.js';
import { bubble, composer, footnote, thread } from './thread.js';
import { button, card, field, named } from './widgets.js';

const REMEMBERED = 20;

// Kept while the tab lives, so that looking at another page loses no answer.
const exchanges = [];

const draw = ({ prompt, text, meta, note }) => [
  bubble(true, prompt),
  bubble(false, text || '…', footnote(meta?.model && named(meta.model), meta && ['on ', named(meta.served_by_name)], meta?.stop_reason === 'max_tokens' && 'Cut short', note)),
];

export function ask(page) {
  const answers = thread('The question goes to a language model on one of the mesh’s full nodes. Each question stands alone.');
  const model = h('select', { name: 'model' });
  const none = h('p.notice.info', { hidden: true }, 'No node offers a language model now. On a computer that runs Ollama or llama.cpp, set ', h('code', '[ai] url'), '.');
  const show = () => answers.show(exchanges.flatMap(draw));
  let asking;
  const stop = button('Stop', () => asking.abort(), { hidden: true });

  async function answer(exchange) {
    const { signal } = asking = new AbortController();
    stop.hidden = false;
    try {
      for await (const { event, data } of lines('POST', route('ask'), { prompt: exchange.prompt, model: model.value || null }, signal)) {
        if (event === 'token') exchange.text += data.text;
        if (event === 'done') exchange.meta = data.meta;
        show();
      }
    } catch (error) {
      exchange.note = signal.aborted ? 'Stopped' : error.message;
    }
    stop.hidden = signal === asking.signal || stop.hidden;
    show();
  }

  function submit(prompt) {
    asking?.abort();
    exchanges.push({ prompt, text: '' });
    exchanges.splice(0, exchanges.length - REMEMBERED);
    show();
    answer(exchanges.at(-1));
  }

  page.signal.addEventListener('abort', () => asking?.abort());
  page.every(10000, async () => {
    const offers = (await get('capabilities')).filter(offer => offer.name === 'llm.chat');
    const names = new Set(offers.flatMap(offer => offer.params?.models ?? offer.params?.model ?? []));
    none.hidden = offers.length > 0;
    update(model, h('option', { value: '' }, 'Any'), [...names].map(name => h('option', { value: name, 'data-key': name }, name)));
  });
  show();
  return [h('h1', 'Ask'), none, card(null, h('div.actions', field('Model', model), stop), answers.element, composer('Question', 'Ask', submit))];
}
