export interface NewUser {
  /** @minLength 1 */
  name: string;
  role?: 'admin' | 'member';
}

export interface User extends NewUser {
  id: number;
  lastLogin: Date | null;
}
