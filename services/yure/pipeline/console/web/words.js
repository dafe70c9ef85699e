// The page is written in English, and this has its Japanese. {} stands for a value.
const JAPANESE = {
  "Earthquake warning": "地震警報",
  "Earthquake forecast": "地震予報",
  "Cancelled": "取消",
  "No earthquake": "地震は検知されていません",
  "Unknown": "不明",
  "warning": "警報",
  "forecast": "予報",
  "cancel": "取消",
  "Largest intensity": "最大予測震度",
  "Intensity": "予測震度",
  "Largest MMI": "最大予測MMI",
  "MMI": "予測MMI",
  "S wave": "S波到達",
  "Long period": "長周期階級",
  "Site": "地点",
  "{} s": "{} 秒",
  "arrived": "到達",
  "M{}, {} km deep": "M{}　深さ {} km",
  "From shaking alone": "揺れからの予測",
  "Rupture about {} km long": "断層の長さ 約 {} km",
  "most stations are not working": "観測点の大半が停止しています",
  "most targets are not covered": "地点の大半を監視できていません",
  "Report {}": "第{}報",
  "Report {}, final": "第{}報（最終）",
  "Stop: {}": "運転停止：{}",
  "Which places may run again": "運転再開の判定",
  "Warned: {}": "警報対象：{}",
  "{} and {} more": "{} ほか {} 地点",
  "{} of {} stations": "観測点 {} / {}",
  "Earthquakes": "地震の履歴",
  "None yet.": "まだありません。",
  "The archive is not answering.": "履歴を取得できません。",
  "Back to the present": "現在に戻る",
  "A PAST EARTHQUAKE": "過去の地震を表示中",
  "DRILL: this is not a real earthquake": "訓練：実際の地震ではありません",
  "REPLAY: this is not happening now": "再現：現在の地震ではありません",
  "SIMULATED: this earthquake never happened": "シミュレーション：実際の地震ではありません",
  "CONNECTION LOST: no warning will show": "接続が切れています：警報は表示されません",
  "NOT WATCHING: {}": "監視が停止しています：{}",
  "THE PAGE HAS FAILED, and may not show a warning: {}": "画面に異常があります。警報が表示されないおそれがあります：{}",
  "the map cannot be loaded": "地図を読み込めません",
  "no data are coming in": "データが届いていません",
  "no heartbeat": "システムの応答がありません",
  "no station is sending": "観測データが届いていません",
  "starting": "起動中",
  "DRILL": "訓練",
  "REPLAY": "再現",
  "warning at {}": "{} に警報",
  "There is no site named {}.": "地点「{}」は登録されていません。",
  "Connecting": "接続中",
  "Waiting for the first data": "最初のデータを待っています",
  "The map appears once ingest has published its stations.": "ingest が観測点を登録すると地図が表示されます。",
  "Play records into the cluster with yure feed.": "yure feed で記録を流してください。",
  "Stations not working: {}": "稼働していない観測点：{}",
  "no data": "データなし",
  "Key": "凡例",
  "JMA scale": "震度",
  "MMI scale": "MMI",
  "Station, and what it feels": "観測点と現在の揺れ",
  "Silent station": "停止中の観測点",
  "P wave": "P波",
  "S wave front": "S波",
  "Warned place": "警報の対象",
  "Chosen site": "選択中の地点",
  "Rupture": "断層",
  "{}: no alert": "{}：発表なし",
  "{}: warned at {}": "{}：{} に警報",
  "{}: not warned; forecast at {}": "{}：警報なし、{} に予報",
  "{}, {} s before S": "{}（S波到達の {} 秒前）",
  "{}, {} s after S": "{}（S波到達の {} 秒後）",

  "Controls": "操作",
  "Cancel this alert…": "この発表を取り消す…",
  "Action": "操作",
  "Cancel an alert": "発表を取り消す",
  "Mute stations or sensors": "観測点・センサーを除外する",
  "Mute an area": "範囲内の観測点を除外する",
  "Hold all alerts": "すべての発表を止める",
  "End a mute or a hold": "除外・停止を解除する",
  "Send a test": "テストを送る",
  "Event": "地震ID",
  "Names, with commas between": "名前（カンマ区切り）",
  "Latitude, longitude, radius in km": "緯度、経度、半径 (km)（カンマ区切り）",
  "Its id": "操作ID",
  "Receivers, with commas between": "受信者（カンマ区切り）",
  "For how long, such as 30m or 2h, or until a time in {}": "期間（例：30m、2h）または終了時刻（{}）",
  "Record an inspection": "点検の完了を記録する",
  "Places, lines or stretches, with commas between, or * for all": "地点・線区・区間（カンマ区切り、すべての場合は *）",
  "When it began, in {}, if not just now": "点検の開始時刻（{}、省略すると現在）",
  "a time must be like 2024-03-01 17:00": "時刻は 2024-03-01 17:00 の形式で入力してください",
  "the login was ended by a log-out": "ログアウト済みです",
  "no answer came": "応答がありません",
  "The log-out failed: {}": "ログアウトできませんでした：{}",
  "Reason": "理由",
  "Give the order": "実行",
  "Close": "閉じる",
  "End it…": "解除…",
  "mute": "除外",
  "hold": "発表停止",
  "{} until {}": "{}（{} まで）",
  "Done.": "実行しました。",
  "NOT DONE: {}": "実行されていません：{}",
  "the login has expired": "ログインの有効期限が切れました",
  "No answer came. See under Orders and refusals whether it was given.": "応答がありません。操作履歴で実行の有無を確認してください。",
  "HELD: an operator holds all alerts until {}": "発表停止中：{} まで発表されません",
  "Muted: {} until {}": "除外中：{}（{} まで）",
  "{} mutes are in force": "除外 {} 件",
  "Operators' orders cannot be read": "操作の内容を読み取れません",
  "Log in": "ログイン",
  "Log out": "ログアウト",
  "Orders and refusals": "操作履歴",

  "Play": "再生",
  "Pause": "停止",

  "Record section": "波形記録",
  "Vertical acceleration, each trace to its own scale.": "上下動加速度。振幅は観測点ごとに正規化。",
  "Source and magnitude": "震源とマグニチュードの推移",
  "Each version of the source, against its last.": "各時点の推定値と、最終推定値からのずれ。",
  "Predicted against observed": "予測と観測の比較",
  "What the alerts said at targets within 5 km of a station. These stations fed the prediction; for skill at others, use yure score.":
    "観測点から 5 km 以内の地点への発表値です。予測に使った観測点での比較なので、独立な評価には yure score を使ってください。",
  "Lead times": "猶予時間",
  "From a target's first report to the S wave of the last source.": "各地点への最初の発表から、最終震源によるS波到達まで。",
  "Methods": "手法",
  "When each first spoke of class 3 or more, in seconds after the origin.": "震度3以上などを初めて示した時刻（発震からの秒数）。",
  "Method": "手法",
  "First": "初報",
  "Largest": "最大",
  "Seconds after the origin": "発震からの秒数",
  "Distance (km)": "震央距離 (km)",
  "Magnitude": "マグニチュード",
  "Off by (km)": "ずれ (km)",
  "Epicentre": "震央",
  "Depth": "深さ",
  "Observed JMA intensity": "観測震度",
  "Predicted JMA intensity": "予測震度",
  "Observed MMI": "観測MMI",
  "Predicted MMI": "予測MMI",
  "In the last report": "最終報",
  "Clipped: at least this": "振り切れ（下限値）",
  "In force at S": "S波到達時の発表",
  "Seconds before S": "S波到達までの秒数",
  "Pick": "検測",
  "Warned": "警報",
  "Listed": "予報",
  "P picker": "P波検測",
  "Hypocentre": "震源法",
  "P-wave magnitude": "P波マグニチュード",
  "On site": "オンサイト",
  "PLUM with P waves": "P波PLUM",
  "Shakemap": "推計震度分布",
};

// Storage is refused in some private windows.
function remembered(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(`yure-${key}`, value);
    return localStorage.getItem(`yure-${key}`);
  } catch {
    return null;
  }
}

const fixed = (key) => new URLSearchParams(location.search).get(key);
const chosen = (key) => fixed(key) ?? remembered(key);
let japanese = (chosen("language") ?? navigator.language).startsWith("ja");

function t(english, ...values) {
  const words = japanese && Object.hasOwn(JAPANESE, english) ? JAPANESE[english] : english;
  return words.replaceAll("{}", () => values.shift());
}

const byId = (id) => document.getElementById(id);

// Users' names reach the page only through this, as text.
function element(tag, text = "", ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function translate() {
  document.documentElement.lang = japanese ? "ja" : "en";
  setText("language", japanese ? "English" : "日本語");
  for (const node of document.querySelectorAll("[data-word]")) node.textContent = t(node.dataset.word);
  document.dispatchEvent(new Event("translated"));
}

byId("language").onclick = () => {
  japanese = !japanese;
  remembered("language", japanese ? "ja" : "en");
  translate();
};

// Whatever fails is said. The console then makes its view anew.
let failure = null;
function fail(error) {
  failure = { text: String(error?.message ?? error), atMs: performance.now() };
  setText("failed", t("THE PAGE HAS FAILED, and may not show a warning: {}", failure.text));
  byId("failed").hidden = false;
}
addEventListener("error", ({ error, message }) => error && fail(message));
addEventListener("unhandledrejection", ({ reason }) => fail(reason));

const TIME = new Intl.DateTimeFormat("sv", {
  year: "numeric", month: "2-digit", day: "2-digit",
  hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short",
});

function timeOfDay(iso) {
  const time = new Date(iso);
  return `${time.toLocaleTimeString("sv")}.${Math.floor(time.getMilliseconds() / 100)}`;
}
